"""How the types of a description hang together: what names mean, where each type is used, and what its parent is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from yabo_compiler.diagnostics.wording import brief, did_you_mean
from yabo_compiler.kaitai.expressions import Expression, Literal, Member, Name, TypeName
from yabo_compiler.kaitai.mistakes import Mistake, unknown, unsupported
from yabo_compiler.kaitai.model import NUMBER, Attribute, Enumeration, Role, Struct
from yabo_compiler.kaitai.types import ROOT


def is_built_in(name: TypeName) -> bool:
    return name.text in ("str", "strz") or bool(NUMBER.fullmatch(name.text))


class Relations:
    """Questions about all the files of one translation."""

    def __init__(self, files: list[Struct]) -> None:
        self.files = files
        self.structs = [each for file in files for each in file.inward()]
        # The attributes that parse each type.
        self.sites: dict[Struct, list[Attribute]] = defaultdict(list)
        for struct in self.structs:
            for attribute in (*struct.seq, *struct.instances):
                for used in dict.fromkeys(self.parsed_structs(attribute)):
                    self.sites[used].append(attribute)
        # The bits of each type that has been measured, or `None` if they vary.
        self.sizes: dict[Struct, int | None] = {}
        self._parents: dict[Struct, list[Struct | None]] = {}
        self._reads: dict[Attribute, set[str]] = {}

    def parsed_structs(self, attribute: Attribute) -> list[Struct]:
        names = (name for name in attribute.type_names if not is_built_in(name))
        return [found for name in names if (found := self.find_struct(attribute.owner, name.path))]

    def find_struct(self, scope: Struct, path: list[str]) -> Struct | None:
        around = (each.types.get(path[0]) or (each if each.name == path[0] else None) for each in scope.outward())
        found = next(filter(None, around), None) or next((each for each in self.files if each.name == path[0]), None)
        found = found if path[0] else scope.top
        for name in path[1:]:
            found = found.types.get(name) if found else None
        return found

    def struct(self, scope: Struct, name: TypeName) -> Struct:
        if found := self.find_struct(scope, name.path):
            return found
        known = [*(each for outer in scope.outward() for each in outer.types), *(each.name for each in self.files)]
        raise unknown(f"there is no type `{brief(name.text)}`", name.span, did_you_mean(name.text, known))

    def enum(self, scope: Struct, path: list[str], written: Expression) -> Enumeration:
        holders = list(filter(None, [self.find_struct(scope, path[:-1])]) if len(path) > 1 else scope.outward())
        if found := next((each.enums[path[-1]] for each in holders if path[-1] in each.enums), None):
            return found
        hint = did_you_mean(path[-1], [name for each in holders for name in each.enums])
        raise unknown(f"there is no enum `{brief('::'.join(path))}`", written.span, hint)

    def parents(self, struct: Struct) -> list[Struct | None]:
        """The types that its parent may have, with `None` if it may have no parent."""
        if struct not in self._parents:
            found = self._parents[struct] = [] if struct.outer else [None]
            for site in self.sites[struct]:
                if not self.gives_parent(site, struct):
                    found.append(None)
                else:
                    found += self._named_parent(site.owner, site.parent) if site.parent else [site.owner]
            self._parents[struct] = list(dict.fromkeys(found))
        return self._parents[struct]

    def gives_parent(self, site: Attribute, struct: Struct) -> bool:
        return site.owner.top is struct.top and not isinstance(site.parent, Literal)

    def _named_parent(self, scope: Struct, written: Expression) -> list[Struct | None]:
        """The types of what follows `parent:`."""
        holders: Iterable[Struct | None] = [scope]
        if isinstance(written, Member):
            holders = self._named_parent(scope, written.operand)
        elif not isinstance(written, Name):
            raise unsupported("`parent` can only be `false` or a path of names", written.span)
        found: list[Struct | None] = []
        for holder in filter(None, holders):
            if written.name in ("_parent", "_root"):
                found += self.parents(holder) if written.name == "_parent" else [holder.top]
            elif attribute := holder.attributes.get(written.name):
                found += self.parsed_structs(attribute)
        return found

    def ancestors(self, struct: Struct, up: int) -> list[Struct | None]:
        """As `parents`, `up` levels up or for the root."""
        if up == ROOT:
            is_lent = any(
                site.owner.top is not struct.top
                for each in self._users(struct)
                if each.outer
                for site in self.sites[each]
            )
            return [struct.top, None] if is_lent else [struct.top]
        found: list[Struct | None] = [struct]
        for _ in range(up):
            found = list(dict.fromkeys(parent for each in found for parent in (self.parents(each) if each else [None])))
        return found

    def _users(self, struct: Struct) -> list[Struct]:
        """The type, and those of its file that it may be parsed inside of."""
        found = [struct]
        for each in found:
            owners = dict.fromkeys(site.owner for site in self.sites[each] if site.owner.top is struct.top)
            found += [owner for owner in owners if owner not in found]
        return found

    def users_last(self) -> list[Struct]:
        """All types, each before those that use it, as far as recursion allows."""
        ordered: dict[Struct, None] = {}
        seen: set[Struct] = set()

        def visit(struct: Struct) -> None:
            if struct not in seen:
                seen.add(struct)
                for used in (each for site in struct.attributes.values() for each in self.parsed_structs(site)):
                    visit(used)
                ordered[struct] = None

        for struct in self.structs:
            visit(struct)
        return list(ordered)

    def is_own_root(self, struct: Struct) -> bool:
        return not struct.outer and all(site.owner.top is not struct for site in self.sites[struct])

    def owns_stream(self, struct: Struct) -> bool:
        return all(site.is_delimited for site in self.sites[struct])

    def shares_stream(self, struct: Struct, up: int) -> bool:
        """Whether a type is always parsed in the stream of its ancestor `up`."""
        if up == 0:
            return True
        users = self._users(struct) if up == ROOT else [struct]
        sites = [site for each in users for site in self.sites[each] if site.owner.top is struct.top]
        if any(site.is_delimited or site.io or (site.parent and up != ROOT) for site in sites):
            return False
        return up == ROOT or all(self.shares_stream(site.owner, up - 1) for site in sites)

    def may_hold(self, attribute: Attribute, struct: Struct) -> bool:
        """Whether parsing an attribute may parse this type."""
        return any(attribute in self.sites[each] for each in self._users(struct))

    def is_read_before(self, attribute: Attribute, struct: Struct, up: int) -> bool:
        """Whether an attribute of the ancestor `up` always has its value by the time that `struct` is parsed."""
        if attribute.is_instance or attribute.is_optional or attribute.repeat:
            return False
        if up == ROOT:
            sites = (site for each in self._users(struct) for site in self.sites[each] if site.owner is struct.top)
            return self.is_own_root(struct.top) and all(self._precedes(attribute, site) for site in sites)
        sites = (site for site in self.sites[struct] if self.gives_parent(site, struct))
        if up > 1:
            return all(not site.parent and self.is_read_before(attribute, site.owner, up - 1) for site in sites)
        return all(
            not site.parent and (site.owner is not attribute.owner or self._precedes(attribute, site)) for site in sites
        )

    def _precedes(self, attribute: Attribute, site: Attribute) -> bool:
        first = self.first_reader(site) if site.is_instance else site
        return attribute.role is Role.PARAMETER or first is None or attribute.index < first.index

    def reads(self, attribute: Attribute) -> set[str]:
        """The names in its own type that an attribute reads, also through instances. `_io.pos` counts as one."""
        if attribute not in self._reads:
            names = self.names_in(attribute.owner, _expressions(attribute))
            self._reads[attribute] = names | {"_io.pos"} if self._is_placeless(attribute) else names
        return self._reads[attribute]

    def names_in(self, struct: Struct, expressions: list[Expression]) -> set[str]:
        found: set[str] = set()
        pending = list(expressions)
        for part in (part for expression in pending for part in expression.parts()):
            if isinstance(part, Member) and part.name in ("pos", "eof") and _is_stream(part.operand):
                found.add("_io.pos")
            elif isinstance(part, Name) and part.name not in found:
                found.add(part.name)
                if (instance := struct.attributes.get(part.name)) and instance.is_instance:
                    pending += _expressions(instance)
                    found |= {"_io.pos"} if self._is_placeless(instance) else set()
        return found

    def first_reader(self, instance: Attribute) -> Attribute | None:
        """The entry of `seq` that makes Kaitai evaluate an instance, which then keeps its value."""
        return next((each for each in instance.owner.seq if instance.name in self.reads(each)), None)

    def reads_nothing(self, attribute: Attribute) -> bool:
        """Whether it parses only types that have no `seq`, so that its position does not matter."""
        structs = self.parsed_structs(attribute)
        is_inline = bool(structs) and len(structs) == len(attribute.type_names) and not attribute.is_delimited
        return is_inline and attribute.repeat != "eos" and not any(each.seq for each in structs)

    def _is_placeless(self, attribute: Attribute) -> bool:
        return attribute.role is Role.POSITIONAL and attribute.pos is None and not self.reads_nothing(attribute)

    def is_opaque(self, scope: Struct, name: TypeName) -> bool:
        """Whether only code of the user's knows this type."""
        with suppress(Mistake):
            return not (is_built_in(name) or self.struct(scope, name))
        return scope.top.allows_opaque_types


def _expressions(attribute: Attribute) -> list[Expression]:
    return attribute.expressions_before() + attribute.expressions_inside() + attribute.expressions_after()


def _is_stream(expression: Expression) -> bool:
    return isinstance(expression, Name | Member) and expression.name == "_io"
