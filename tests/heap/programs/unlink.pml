// Takes a cell out of a doubly linked list; no loop.
%%Decl
Var x, p, n;
Field next, prev;
Label start, end;
%%Source
start:
  p := x.prev;
  n := x.next;
  p.next := n;
  if (n != NULL) { n.prev := p; }
  x.next := NULL;
  x.prev := NULL;
end:
%%Pred
inner    = x ==> !NULL & E<prev>X (!NULL & !x & E<next>X x) & E<next>F NULL;
one_way  = x ==> A<~next>X E<~prev>X x;
orphan   = x ==> A<~next>X false;
%%Spec
gone   = [] (start && inner && one_way -> [] (end -> orphan));     // holds
shared = [] (start && inner -> [] (end -> orphan));                // fails
