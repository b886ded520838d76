meta: {id: link}
seq:
  - {id: value, type: u1}
  - {id: next, type: link, if: value == 0xff}
instances:
  first: {value: _root.value}
  before: {value: _parent.as<link>.value, if: value != 0xff}
