"""Result tables as people read them."""
