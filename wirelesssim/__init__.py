"""Send images over simulated radio links and score what arrives."""
