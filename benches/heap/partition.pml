// Deals the cells of a list out to two lists, by value.
%%Decl
Var x, lows, highs, t, u;
Field next;
Value low, high;
Label start, end;
%%Source
start:
  lows := NULL;
  highs := NULL;
  while (x != NULL) {
    t := x;
    x := x.next;
    if (t.val == low) { t.next := lows; lows := t; } else { t.next := highs; highs := t; }
  }
end:
%%Pred
list    = x ==> E<next>F NULL;
member  = x ==> E<next>F (u & low);
dealt   = lows ==> E<next>F u;
all_low = lows ==> A<next>G (low | NULL);
apart   = lows ==> A<next>G (NULL | !E<~next>F highs);
%%Spec
keeps    = [] (start && list && member -> [] (end -> dealt));   // holds
sorted   = [] (end -> all_low);                                 // holds
disjoint = [] (start && list -> [] (end -> apart));             // holds
