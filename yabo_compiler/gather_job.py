"""The numbers of `yabo_gather`, shared by the compiler, which writes it, and the runtime, which calls it.

`yabo_gather(context, node, job)` works on a page of a sequence. One call opens the elements into *rows*. Later calls
take some of those rows, and write a *cell* for each value that they find in them. It compares nothing and renders no
view. Where it meets trouble, or anything else unusual, it writes `UNDECIDED`, and the caller looks with a cursor.

What it must know of kinds, names and views, it reads from tables of the caller's. They start as zeros, so that a
caller pays only for what is met. At a zero the call ends with that entry's address in `WANTED`, and the caller fills
the entry in and calls again. A call goes on from row `DONE`, up to `COUNT`.
"""

# Words of a job: those of every mode, those for opening rows, and those for writing cells.
MODE, KINDS, VIEWS, ROWS, DONE, COUNT, WANTED = range(7)
FIRST, VIEW, MUST_RISE, FOLLOWED, BLOCKS, BLOCK_WORDS = range(7, 13)
CHOSEN, PATH, STEPS, NAMES, NAMED_ACTION, ACTIONS, COPIES = range(13, 20)
TAGS, VALUES, OWNERS, CELLS, BYTES, BYTES_USED, BUDGET, WORDS = range(20, 28)

# Modes that open rows. `ELEMENTS` opens an array's elements from `FIRST` on. `LINKS` writes a chain's blocks to
# `BLOCKS`, `BLOCK_WORDS` apart, where the caller has put the first and left room for a whole node after the last. It
# ends early at a link that is absent or unusual, or with `MUST_RISE`, at one that could close a loop. It sets
# `FOLLOWED` if a link is a pointer. Both hand `VIEW` down to the elements.
ELEMENTS, LINKS = range(2)
# Modes that write cells, for the rows whose numbers are listed at `CHOSEN`. `AT_PATH` writes one cell for each row.
# `BELOW` goes through all that a row holds, does with each node what `ACTIONS` says, and does `NAMED_ACTION` with each
# field that `NAMES` lists. It ends early when the cells are nearly full.
AT_PATH, BELOW = range(2, 4)

# Words of a row. The node of its element follows them. `ROW_NODE` is the address of that node, or of the block of a
# chain if that stands for the row, or 0 if the row is undecided.
ROW_NODE, ROW_VIEW, ROW_HEAD = range(3)
# Set in a row's view for a block of a chain that is an element, and so is an object and not a sequence.
UNLINKED = 1 << 20

# `KINDS` has for each kind the address of its sort, its number of statements, and then the roles and view of each.
SORT, STATEMENTS, FIRST_STATEMENT = range(3)
INT, OTHER_LEAF, FILE_BYTES, VIEWED_BYTES, NUMBERS, ARRAY, BLOCK, CHAIN, SORTS = range(9)
# A field has one of the first four roles. One that is `SIZED` may open although it does not fit.
LISTED, HIDDEN, UNLISTED, LINK, OPTIONAL, SIZED = 1, 2, 4, 8, 16, 32
# `VIEWS` has these bits for each view: whether a sequence hands it to its elements, and one of numbers does.
KNOWN, HANDED_DOWN, OF_NUMBERS = 1, 2, 4
# `ACTIONS` has one of these at `view * SORTS + sort`.
PASS, WRITE, ENTER, GIVE_UP = range(1, 5)

# A path has `STEPS` pairs of words: a table of names and 0, or 0 and an index. A table of names has for each kind the
# address of a count, the kind's sort, and then the number, the roles and the view of so many statements.
NAMED_COUNT, NAMED_SORT, FIRST_NAMED = range(3)

# A cell has a word in `TAGS` and in `VALUES`. For `BELOW`, `OWNERS` has the number of its row. A tag is one of the
# next two, or `kind | own view << OWN_SHIFT | view from outside << OUTER_SHIFT`. A value is the node's. With `COPIES`,
# bytes go to `BYTES`, and the value is `start << 32 | end` there.
ABSENT, UNDECIDED = -1, -2
OWN_SHIFT, OUTER_SHIFT = 20, 40

MOST_ROWS = 4096
LONGEST_BYTES = 4096
# `BELOW` gives up on a row that has more nodes or levels than this, as one that holds itself has.
MOST_NODES, MOST_LEVELS = 1 << 13, 32
ROOM_FOR_CELLS = 1 << 17
ROOM_FOR_BYTES = 2 * MOST_ROWS * LONGEST_BYTES
