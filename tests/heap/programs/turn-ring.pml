// Reverses a circular list in place.
%%Decl
Var first, behind, at, ahead;
Field next;
Label end;
%%Source
  behind := first;
  at := first.next;
  while (at != first) { ahead := at.next; at.next := behind; behind := at; at := ahead; }
  first.next := behind;
end:
%%Pred
ring = first ==> !NULL & E<next>X E<next>F first;
%%Spec
closed = ring -> [] (end -> ring);   // holds
stops  = ring -> <> end;             // holds
safe   = [] !abort;                  // fails
