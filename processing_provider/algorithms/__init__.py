"""One short file for each algorithm. The provider finds them; there is no list to edit."""
