"""The studies of `tsma reproduce`, which follow Section IV of the paper and its appendix."""
