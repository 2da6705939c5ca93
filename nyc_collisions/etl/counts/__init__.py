"""Tables of counts that someone has already added up."""
