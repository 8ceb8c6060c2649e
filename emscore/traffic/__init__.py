"""What each link and node costs at each moment."""
