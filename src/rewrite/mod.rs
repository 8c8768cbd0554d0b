//! The rule compiler and the machine that runs its code.
