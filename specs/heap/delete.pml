// Deletes every `dead` cell from a list. `u` stands for any cell.
%%Decl
Var head, kept, at, after, u;
Field next;
Value live, dead;
Label start, end;
%%Source
start:
  kept := NULL;
  at := head;
  while (at != NULL) {
    after := at.next;
    if (at.val == live) {
      kept := at;
    } else if (kept == NULL) {
      head := after;
    } else {
      kept.next := after;
    }
    at := after;
  }
end:
%%Pred
is_list  = head ==> E<next>F NULL;
has_u    = head ==> E<next>F u;
u_live   = u ==> live;
all_live = head ==> A<next>G (live | NULL);
%%Spec
safe    = [] !abort;                                                     // holds
acyclic = [] (start && is_list -> [] (end -> is_list));                  // holds
keeps   = [] (start && is_list && has_u && u_live -> [] (end -> has_u)); // holds
cleans  = [] (start && is_list -> [] (end -> all_live));                 // holds
stops   = is_list -> <> end;                                             // holds
