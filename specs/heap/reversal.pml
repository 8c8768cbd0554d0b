// Reverses the list at `list` in place, into `done`.
// The program never touches `a` and `b`, so they stand for any two cells.
%%Decl
Var list, done, rest, a, b;
Field next;
Label start, end;
%%Source
start:
  done := NULL;
  while (list != NULL) {
    rest := list.next;
    list.next := done;
    done := list;
    list := rest;
  }
end:
%%Pred
is_list   = list ==> E<next>F NULL;
made_list = done ==> E<next>F NULL;
had_a     = list ==> E<next>F (a & !NULL);
has_a     = done ==> E<next>F (a & !NULL);
a_then_b  = a ==> E<next>X (b & !NULL);
b_then_a  = b ==> E<next>X a;
%%Spec
safe    = [] !abort;                                                            // holds
keeps   = [] (start && had_a -> [] (end -> has_a));                             // holds
acyclic = [] (start && is_list -> [] (end -> made_list));                       // holds
turns   = [] (start && is_list && had_a && a_then_b -> [] (end -> b_then_a));   // holds
stops   = <> end;                                                               // holds
