"""The commands. They read arguments and report, and leave the work to the tree and the compiler."""
