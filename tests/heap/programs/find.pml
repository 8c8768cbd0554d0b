// Looks for the first red cell.
%%Decl
Var x, t, found;
Field next;
Value white, red;
Label start, end;
%%Source
start:
  t := x;
  found := NULL;
  while (!(t == NULL || !(found == NULL))) {
    if (t.val == red) { found := t; } else { t := t.next; }
  }
end:
%%Pred
some_red = x ==> E<next>F (red & !NULL);
success  = found ==> !NULL;
first    = x ==> E<next>(!red U found & red);
%%Spec
finds    = [] (end -> (some_red <-> success));    // holds
earliest = [] (end && success -> first);          // holds
always   = [] (end -> success);                   // fails
