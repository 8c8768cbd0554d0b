// Interleaves two disjoint lists.
%%Decl
Var x, y, p, q, t, u;
Field next;
Label start, end;
%%Source
start:
  p := x;
  q := y;
  while (p != NULL && q != NULL) {
    t := p.next;
    p.next := q;
    p := q;
    q := t;
  }
end:
%%Pred
lists = (x ==> !NULL & E<next>F NULL) && (y ==> E<next>F NULL) && (x ==> A<next>G (NULL | !E<~next>F y));
list  = x ==> E<next>F NULL;
in_x  = x ==> E<next>F u;
in_y  = y ==> E<next>F u;
%%Spec
acyclic = [] (start && lists -> [] (end -> list));                  // holds
keeps   = [] (start && lists && (in_x || in_y) -> [] (end -> in_x)); // holds
shared  = [] (start && list -> [] (end -> list));                   // fails
