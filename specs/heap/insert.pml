// Inserts a new cell after the first `high` cell of a list, or at its end. `u` stands for any cell.
%%Decl
Var head, at, after, fresh, u;
Field next;
Value low, high;
Label start, end;
%%Source
start:
  at := head;
  after := at.next;
  while (after != NULL && at.val != high) {
    at := after;
    after := at.next;
  }
  fresh := new();
  fresh.next := after;
  at.next := fresh;
end:
%%Pred
empty     = head ==> NULL;
is_list   = head ==> E<next>F NULL;
has_u     = head ==> E<next>F u;
has_fresh = head ==> E<next>F fresh;
%%Spec
safe     = [] (start && !empty -> [] !abort);                      // holds
inserted = [] (start && !empty -> [] (end -> has_fresh));          // holds
keeps    = [] (start && !empty && has_u -> [] (end -> has_u));     // holds
acyclic  = [] (start && !empty && is_list -> [] (end -> is_list)); // holds
stops    = !empty && is_list -> <> end;                            // holds
