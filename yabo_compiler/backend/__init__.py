"""Takes the IR; gives LLVM text, an object file or a linked library."""
