// Moves the last cell of a list to its front.
%%Decl
Var x, p, l, n, u;
Field next;
Label start, walking, end;
%%Source
start:
  p := NULL;
  l := x;
  n := l.next;
walking:
  while (n != NULL) { p := l; l := n; n := n.next; }
  if (p != NULL) { p.next := NULL; l.next := x; x := l; }
end:
%%Pred
some   = x ==> !NULL;
list   = x ==> E<next>F NULL;
member = x ==> E<next>F u;
is_last = x ==> E<next>F (u & !NULL & E<next>X NULL);
%%Spec
acyclic = [] (start && some -> [] (end -> list));                 // holds
keeps   = [] (start && some && member -> [] member);              // holds
rotates = [] (start && is_last -> [] (end -> (x ==> u)));         // holds
until   = some -> (start U walking);                              // holds
settles = some -> <> [] end || [] <> walking;                     // holds
