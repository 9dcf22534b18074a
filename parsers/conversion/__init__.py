"""Tables to 80020 messages: a meter's export, or the rows that `convert --to csv` prints."""
