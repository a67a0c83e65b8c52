"""One page on a run or a study."""
