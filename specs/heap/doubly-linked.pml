// Makes a list doubly linked by filling in `prev`. `u` stands for any cell.
%%Decl
Var head, tail, at, u;
Field next, prev;
Label start, end;
%%Source
start:
  tail := NULL;
  at := head;
  while (at != NULL) {
    at.prev := tail;
    tail := at;
    at := at.next;
  }
end:
%%Pred
is_list = head ==> E<next>F NULL;
member  = u ==> !NULL & E<~next>F head;
is_head = u ==> head;
// Going back along `prev` and forwards along `next` leads to the same cell.
paired  = u ==> E<prev>X E<next>X u;
// The successor of u, unless it is NULL, is among the cells whose `prev` is u.
undone  = u ==> E<next>X NULL | E<~prev>X E<~next>X u;
%%Spec
safe     = [] !abort;                                                           // holds
pairs    = [] (start && is_list && member && !is_head -> [] (end -> paired));   // holds
inverse  = [] (start && is_list && member -> [] (end -> undone));               // holds
stops    = is_list -> <> end;                                                   // holds
