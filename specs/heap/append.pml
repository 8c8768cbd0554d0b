// Appends the list at `y` to the list at `x`. `u` stands for any cell.
%%Decl
Var x, y, last, ahead, u;
Field next;
Label start, end;
%%Source
start:
  if (x == NULL) {
    x := y;
  } else {
    last := x;
    ahead := last.next;
    while (ahead != NULL) {
      last := ahead;
      ahead := last.next;
    }
    last.next := y;
  }
end:
%%Pred
x_list   = x ==> E<next>F NULL;
y_list   = y ==> E<next>F NULL;
in_x     = x ==> E<next>F (u & !NULL);
in_y     = y ==> E<next>F (u & !NULL);
disjoint = x ==> A<next>G (NULL | !E<~next>F y);
%%Spec
safe    = [] !abort;                                                          // holds
keeps   = [] (start && (in_x || in_y) -> [] (end -> in_x));                   // holds
no_more = [] (start && !in_x && !in_y -> [] (end -> !in_x));                  // holds
acyclic = [] (start && x_list && y_list && disjoint -> [] (end -> x_list));   // holds
stops   = x_list -> <> end;                                                   // holds
