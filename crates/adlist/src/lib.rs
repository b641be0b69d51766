//! A doubly linked list with cursors and safe O(1) handles.
