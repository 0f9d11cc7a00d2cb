"""What figures are asked of results, checked before anything is run or drawn."""
