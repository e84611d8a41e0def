"""The writes behind Wolf's routes. `values` are in Wolf's own words, and what they leave out stays as it is."""
