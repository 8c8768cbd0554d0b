// Nested loops: each cell is moved to its place in a second list.
%%Decl
Var x, s, c, p, q, go, u;
Field next;
Value low, high;
Label start, end;
%%Source
start:
  s := NULL;
  while (x != NULL) {
    c := x;
    x := x.next;
    p := NULL;
    q := s;
    go := q;
    while (go != NULL) {
      if (q.val == high) { go := NULL; } else { p := q; q := q.next; go := q; }
    }
    c.next := q;
    if (p == NULL) { s := c; } else { p.next := c; }
  }
end:
%%Pred
list   = x ==> E<next>F NULL;
member = x ==> E<next>F u;
made   = s ==> E<next>F NULL;
kept   = s ==> E<next>F u;
%%Spec
safe    = [] !abort;                                         // holds
acyclic = [] (start && list -> [] (end -> made));            // holds
keeps   = [] (start && list && member -> [] (end -> kept));  // holds
