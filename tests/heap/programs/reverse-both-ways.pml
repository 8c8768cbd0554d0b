// Reverses a doubly linked list by swapping the two fields of each cell.
%%Decl
Var x, y, n, p, u, v;
Field next, prev;
Label start, end;
%%Source
start:
  y := NULL;
  while (x != NULL) {
    n := x.next;
    p := x.prev;
    x.next := p;
    x.prev := n;
    y := x;
    x := n;
  }
end:
%%Pred
list   = x ==> E<next>F NULL;
member = u ==> E<~next>F x;
linked = v ==> !NULL & E<~next>X u & E<prev>X u;
turned = u ==> E<~next>X v & E<prev>X v;
%%Spec
swaps = [] (start && list && member && linked -> [] (end -> turned));   // holds
