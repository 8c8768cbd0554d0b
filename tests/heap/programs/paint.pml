// Sets the value of every cell of a list.
%%Decl
Var x, t, u;
Field next;
Value white, red, blue;
Label start, end;
%%Source
start:
  t := x;
  while (!(t == NULL)) { t.val := red; t := t.next; }
end:
%%Pred
list    = x ==> E<next>F NULL;
all_red = x ==> A<next>(red U NULL);
member  = x ==> E<next>F u;
u_blue  = u ==> blue & !NULL;
%%Spec
painted = [] (start -> [] (end -> all_red));                       // holds
frame   = [] (start && !member && u_blue -> [] u_blue);            // holds
spared  = [] (start && u_blue -> [] u_blue);                       // fails
ends    = <> end;                                                  // fails
list_ends = start && list -> <> end;                               // holds
