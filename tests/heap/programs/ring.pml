// Inserts a cell at the end of a circular list.
%%Decl
Var x, p, q, n, u;
Field next;
Label start, end;
%%Source
start:
  p := x;
  q := p.next;
  while (q != x) { p := q; q := q.next; }
  n := new();
  n.next := x;
  p.next := n;
end:
%%Pred
ring   = x ==> !NULL & E<next>X E<next>F x;
member = x ==> E<next>F u;
back   = u ==> E<next>F x;
%%Spec
safe   = [] (start && ring -> [] !abort);                          // holds
closed = [] (start && ring -> [] (end -> ring));                   // holds
keeps  = [] (start && ring && member -> [] (end -> member && back)); // holds
open   = [] (start && (x ==> !NULL) -> [] !abort);                 // fails
