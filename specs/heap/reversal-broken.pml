// Reversal that reads the rest of the list after it has overwritten the link.
%%Decl
Var list, done, rest, a, b;
Field next;
Label start, end;
%%Source
start:
  done := NULL;
  while (list != NULL) {
    list.next := done;
    rest := list.next;
    done := list;
    list := rest;
  }
end:
%%Pred
is_list   = list ==> E<next>F NULL;
had_a     = list ==> E<next>F (a & !NULL);
has_a     = done ==> E<next>F (a & !NULL);
a_then_b  = a ==> E<next>X (b & !NULL);
b_then_a  = b ==> E<next>X a;
%%Spec
safe    = [] !abort;                                                            // holds
keeps   = [] (start && had_a -> [] (end -> has_a));                             // fails
turns   = [] (start && is_list && had_a && a_then_b -> [] (end -> b_then_a));   // fails
