"""Takes in files and mail, answers them, and keeps their deadlines."""
