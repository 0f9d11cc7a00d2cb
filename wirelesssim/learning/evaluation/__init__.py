"""How well metrics agree with people: data sets, statistics and fair protocols."""
