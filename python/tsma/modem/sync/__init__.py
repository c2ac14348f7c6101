"""From a band to candidates: the search, the estimates of timing and CFO, and the windows."""
