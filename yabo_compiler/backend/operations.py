"""The LLVM text of each operation.

In a template, `{r}` is the result, `{0}` and so on are the operands, `{d}` is the detail, and `{t}` begins the names of
temporaries. Nothing here may become a call of a C library, since none is linked.
"""

from yabo_compiler import interface
from yabo_compiler.ir.model import Operand, Operation, Ranges, Register

DECLARATIONS = """
declare i64 @llvm.sadd.sat.i64(i64, i64)
declare i64 @llvm.bswap.i64(i64)
declare i32 @llvm.cttz.i32(i32, i1)
declare {i64, i1} @llvm.umul.with.overflow.i64(i64, i64)
declare void @llvm.assume(i1)
declare i1 @llvm.is.constant.i64(i64)
declare ptr @llvm.stacksave.p0()
"""

_INSTRUCTIONS = {
    "add": "add i64",
    "subtract": "sub i64",
    "multiply": "mul i64",
    "divide": "sdiv i64",
    "remainder": "srem i64",
    "divide_unsigned": "udiv i64",
    "remainder_unsigned": "urem i64",
    "and": "and i64",
    "or": "or i64",
    "xor": "xor i64",
    "shift_left": "shl i64",
    "shift_right": "ashr i64",
    "shift_right_unsigned": "lshr i64",
    "equal": "icmp eq i64",
    "unequal": "icmp ne i64",
    "less": "icmp slt i64",
    "at_most": "icmp sle i64",
    "below": "icmp ult i64",
    "below_or_equal": "icmp ule i64",
    "both": "and i1",
    "either": "or i1",
}
# LLVM has intrinsics for these, but its quick instruction selector does not know them, and the other one is slow.
_EXTREMES = {"minimum_unsigned": "ult", "maximum_unsigned": "ugt"}
_PICK = "{r} = select i1 {t}, i64 {0}, i64 {1}"
_FLOAT_ARITHMETIC = {"float_add": "fadd", "float_subtract": "fsub", "float_multiply": "fmul", "float_divide": "fdiv"}
_FLOAT_COMPARISONS = {"float_equal": "oeq", "float_unequal": "une", "float_less": "olt", "float_at_most": "ole"}
_FLOATS = "{t}.a = bitcast i64 {0} to double\n{t}.b = bitcast i64 {1} to double\n"
_FROM_FLOAT = "\n{r} = bitcast double {t} to i64"

_TEMPLATES = {
    **{name: f"{{r}} = {text} {{0}}, {{1}}" for name, text in _INSTRUCTIONS.items()},
    **{name: f"{{t}} = icmp {text} i64 {{0}}, {{1}}\n{_PICK}" for name, text in _EXTREMES.items()},
    "add_saturating": "{r} = call i64 @llvm.sadd.sat.i64(i64 {0}, i64 {1})",
    **{
        name: f"{_FLOATS}{{t}} = {text} double {{t}}.a, {{t}}.b{_FROM_FLOAT}"
        for name, text in _FLOAT_ARITHMETIC.items()
    },
    **{name: f"{_FLOATS}{{r}} = fcmp {text} double {{t}}.a, {{t}}.b" for name, text in _FLOAT_COMPARISONS.items()},
    # For operands that are not negative.
    "multiply_saturating": (
        "{t} = call {{i64, i1}} @llvm.umul.with.overflow.i64(i64 {0}, i64 {1})\n"
        "{t}.v = extractvalue {{i64, i1}} {t}, 0\n"
        "{t}.o = extractvalue {{i64, i1}} {t}, 1\n"
        "{t}.n = icmp slt i64 {t}.v, 0\n"
        "{t}.s = or i1 {t}.o, {t}.n\n"
        "{r} = select i1 {t}.s, i64 9223372036854775807, i64 {t}.v"
    ),
    # Without a sign. It would be a library call in WebAssembly, but only the JSON writer uses it, which is native.
    "multiply_high": (
        "{t}.a = zext i64 {0} to i128\n{t}.b = zext i64 {1} to i128\n{t} = mul i128 {t}.a, {t}.b\n"
        "{t}.h = lshr i128 {t}, 64\n{r} = trunc i128 {t}.h to i64"
    ),
    "int_to_float": "{t} = sitofp i64 {0} to double" + _FROM_FLOAT,
    "float_to_int": "{t} = bitcast i64 {0} to double\n{r} = fptosi double {t} to i64",
    "widen_float": (
        "{t}.a = trunc i64 {0} to i32\n{t}.b = bitcast i32 {t}.a to float\n{t} = fpext float {t}.b to double"
        + _FROM_FLOAT
    ),
    "swap_bytes": "{r} = call i64 @llvm.bswap.i64(i64 {0})",
    "not": "{r} = xor i1 {0}, true",
    "widen": "{r} = zext i1 {0} to i64",
    "select": "{r} = select i1 {0}, i64 {1}, i64 {2}",
    "get": "{r} = load i64, ptr %s{d.number}",
    "set": "store i64 {0}, ptr %s{d.number}",
    "context": "{r} = ptrtoint ptr %context to i64",
    "store_byte": "{t} = inttoptr i64 {0} to ptr\n{t}.v = trunc i64 {1} to i8\nstore i8 {t}.v, ptr {t}",
    "file_size": (
        f"{{t}} = getelementptr i64, ptr %context, i64 {interface.CONTEXT_SIZE}\n"
        "{r} = load i64, ptr {t}, !invariant.load !0"
    ),
    "data_address": '{r} = ptrtoint ptr @"{d.name}" to i64',
    "cancelled": (
        f"{{t}} = getelementptr i64, ptr %context, i64 {interface.CONTEXT_CANCEL}\n"
        "{t}.v = load volatile i32, ptr {t}\n{r} = icmp ne i32 {t}.v, 0"
    ),
    "assume": "call void @llvm.assume(i1 {0})",
    "is_constant": "{r} = call i1 @llvm.is.constant.i64(i64 {0})",
    "status": (
        f"{{t}}.c = icmp ult i64 {{0}}, {interface.NO_ADDRESS}\n"
        f"{{t}} = select i1 {{t}}.c, i64 {{0}}, i64 {interface.NO_ADDRESS}\n"
        f"{{t}}.s = shl i64 {{t}}, {interface.ADDRESS_SHIFT}\n{{r}} = or i64 {{t}}.s, {{1}}"
    ),
    "stack_pointer": "{t} = call ptr @llvm.stacksave.p0()\n{r} = ptrtoint ptr {t} to i64",
    "scan": "{r} = call i64 @{d}(ptr %file, i64 {0}, i64 {1})",
}


def operand(value: Operand) -> str:
    return f"%r{value.number}" if isinstance(value, Register) else str(int(value))


def _read(base: str, stride: int, width: int) -> str:
    place = f"{{t}} = getelementptr inbounds i{8 * stride}, ptr {base}, i64 {{0}}\n"
    if width == 8:
        return place + "{r} = load i64, ptr {t}, align 1"
    return place + f"{{t}}.v = load i{8 * width}, ptr {{t}}, align 1\n{{r}} = zext i{8 * width} {{t}}.v to i64"


def write_operation(operation: Operation, temporary: str, scans: dict[Ranges, str]) -> str:
    detail = operation.detail
    if operation.operator == "file_read":
        template = _read("%file", 1, detail)
    elif operation.operator == "data_read":
        data, width = detail
        template = _read(f'@"{data.name}"', width, width)
    else:
        template = _TEMPLATES[operation.operator]
        if operation.operator == "scan":
            detail = scans.setdefault(detail, f"scan.{len(scans)}")
    result = operation.result and operand(operation.result)
    return template.format(*map(operand, operation.operands), r=result, t=temporary, d=detail)


def _outside(name: str, lanes: str, ranges: Ranges) -> str:
    """Sets `name.outside` for each byte of `name` that is in none of the ranges."""
    bytes_type, flags_type = lanes.format("i8"), lanes.format("i1")

    def constant(kind: str, value: int) -> str:
        return str(value) if lanes == "{}" else f"splat ({kind} {value})"

    lines, outside = [], constant("i1", 1)
    for index, (low, high) in enumerate(ranges):
        lines += [
            f"{name}.d{index} = sub {bytes_type} {name}, {constant('i8', low)}",
            f"{name}.c{index} = icmp ugt {bytes_type} {name}.d{index}, {constant('i8', high - low)}",
            f"{name}.o{index} = and {flags_type} {outside}, {name}.c{index}",
        ]
        outside = f"{name}.o{index}"
    return "\n".join([*lines, f"{name}.outside = and {flags_type} {outside}, {outside}"])


def scan_function(name: str, ranges: Ranges) -> str:
    """Skips bytes 32 at a time, and the last few singly, so that it never reads past `%limit`."""
    return f"""
define internal i64 @{name}(ptr %file, i64 %start, i64 %limit) #0 {{
entry:
  br label %wide
wide:
  %at = phi i64 [%start, %entry], [%next, %test]
  %next = add i64 %at, 32
  %fits = icmp ule i64 %next, %limit
  br i1 %fits, label %test, label %narrow
test:
  %place = getelementptr i8, ptr %file, i64 %at
  %bytes = load <32 x i8>, ptr %place, align 1
  {_outside("%bytes", "<32 x {}>", ranges)}
  %mask = bitcast <32 x i1> %bytes.outside to i32
  %any = icmp ne i32 %mask, 0
  br i1 %any, label %found, label %wide
found:
  %lane = call i32 @llvm.cttz.i32(i32 %mask, i1 true)
  %offset = zext i32 %lane to i64
  %result = add i64 %at, %offset
  ret i64 %result
narrow:
  %here = phi i64 [%at, %wide], [%after, %single]
  %more = icmp ult i64 %here, %limit
  br i1 %more, label %single, label %done
single:
  %after = add i64 %here, 1
  %byte.at = getelementptr i8, ptr %file, i64 %here
  %byte = load i8, ptr %byte.at
  {_outside("%byte", "{}", ranges)}
  br i1 %byte.outside, label %done, label %narrow
done:
  ret i64 %here
}}"""
