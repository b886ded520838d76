"""The commands `yaboc` and `yaboprint`. They read arguments and report; the work is the driver's and the runtime's."""
