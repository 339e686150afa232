"""The grammar of a CPLEX LP file, from just after Minimize or Maximize up to End.

No word is reserved: a keyword opens a section only where a name would make no sense.
"""

from __future__ import annotations

import cython
from cython.cimports.libc.math import INFINITY, NAN, isfinite, isnan
from cython.cimports.parsmi_zmq.formats.draft import Draft
from cython.cimports.parsmi_zmq.formats.lp_words import (
    Keyword,
    Section,
    after_blanks,
    keyword_at,
    label_at,
    name_at,
    spaced_name_at,
)
from cython.cimports.parsmi_zmq.formats.tokens import Token, is_infinity, is_one_of, scan_number

# Relations. Negating one swaps its sides.
AT_MOST = cython.declare(cython.int, -1)
EQUAL = cython.declare(cython.int, 0)
AT_LEAST = cython.declare(cython.int, 1)
NO_ROW = cython.declare(cython.int, -1)


class LpFault(Exception):
    """Its arguments are the kind of fault, its line, its offset in the text, and its row or -1."""


@cython.final
@cython.cclass
class LpScanner:
    draft: Draft
    start: cython.p_const_uchar
    end: cython.p_const_uchar
    at: cython.p_const_uchar  # always at a token or the end
    line = cython.declare(cython.longlong, visibility="readonly")
    starts_line: cython.bint  # the token is the first on its line
    spaced: cython.bint  # only blanks end a name
    section: Section
    row: cython.int
    constant: cython.double  # of the last expression

    def __init__(self, draft: Draft, line: int, spaced: bool) -> None:
        self.spaced = spaced
        self.draft = draft
        self.line = line
        self.row = NO_ROW

    def scan(self, text: bytearray, position: cython.Py_ssize_t) -> int:
        """Returns the offset of the first token after End. The text must end with a newline."""
        self.start = text
        self.end = self.start + len(text)
        self.at = self.start + position
        with cython.nogil:
            self.advance(0)
            self.read_objective()
            while self.section != Section.END:
                self.read_statement()
        return self.at - self.start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fail(self, kind: cython.p_const_char) -> cython.int:
        with cython.gil:
            raise LpFault(kind.decode("ascii"), self.line, self.at - self.start, self.row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def advance(self, size: cython.Py_ssize_t) -> cython.void:
        """Passes size characters, and the blanks and comments after them."""
        at = after_blanks(self.at + size)
        self.starts_line = False
        while at[0] in b"\n\\":
            while at[0] != ord("\n"):
                at += 1
            self.line += 1
            self.starts_line = True
            at = after_blanks(at + 1)
        self.at = at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def name(self) -> Token:
        return spaced_name_at(self.at) if self.spaced else name_at(self.at)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def in_first_column(self) -> cython.bint:
        return self.starts_line and (self.at - 1)[0] == ord("\n")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keyword(self) -> Keyword:
        """The section that opens here, at a place where a name could stand as well."""
        keyword = keyword_at(self.at)
        if keyword.certain or keyword.section == Section.NO_SECTION:
            return keyword
        following = after_blanks(self.at + keyword.size)
        known: cython.bint = self.draft.column_names.find(self.name()) >= 0
        is_name: cython.bint = following[0] in b"<>=" or is_one_of(name_at(following), b"free")
        if following[0] in b"+-":
            # Of the keywords, only Bounds can have a sign after it here: bounds -1 <= x.
            is_name = known or keyword.section != Section.BOUNDS or self.section == Section.OBJECTIVE
        if self.section in (Section.GENERAL, Section.BINARY) and known:
            is_name = not self.in_first_column() or following[0] not in b"\n\\" or keyword.section == self.section
        if is_name or self.name().size > keyword.size:
            keyword.section = Section.NO_SECTION
        return keyword

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_objective(self) -> cython.int:
        self.section = Section.OBJECTIVE
        self.pass_label()
        keyword = self.keyword()
        is_empty: cython.bint = keyword.section in (Section.CONSTRAINTS, Section.BOUNDS, Section.END)
        if not (keyword.certain or (is_empty and self.starts_line) or self.in_first_column() and keyword.section):
            self.read_terms()
            self.draft.constant = self.constant
        keyword = keyword_at(self.at)
        if keyword.section == Section.NO_SECTION:
            return self.fail(b"after objective")
        return self.open_section(keyword)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def open_section(self, keyword: Keyword) -> cython.int:
        if keyword.section == Section.OBJECTIVE:
            return self.fail(b"second objective")
        if keyword.section == Section.NONLINEAR:
            return self.fail(b"nonlinear")
        self.section = keyword.section
        self.advance(keyword.size)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_statement(self) -> cython.int:
        self.row = NO_ROW
        keyword = self.keyword()
        if keyword.section != Section.NO_SECTION:
            return self.open_section(keyword)
        if self.section in (Section.CONSTRAINTS, Section.CUTS):
            return self.read_row()
        if self.section == Section.BOUNDS:
            return self.read_bound()
        if self.section in (Section.SOS, Section.SEMI_CONTINUOUS):  # some writers leave these sections empty
            if self.section == Section.SOS:
                return self.fail(b"sos")
            return self.fail(b"semi-continuous")
        index = self.read_column()
        self.draft.column(index).integer = True
        self.draft.column(index).binary |= self.section == Section.BINARY
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pass_label(self) -> cython.void:
        label = label_at(self.at)
        if label.size:
            self.advance(after_blanks(self.at + label.size) + 1 - self.at)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_column(self) -> cython.int:
        """A variable outside the objective and the rows."""
        name = self.name()
        if name.size == 0:
            return self.fail(b"variable")
        known = self.draft.column_names.count
        column = self.draft.find_or_add_column(name)
        if column == known:
            self.draft.note(b"unused column", self.line, column)
        self.advance(name.size)
        return column

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read_signs(self) -> cython.double:
        sign: cython.double = 1.0
        while self.at[0] in b"+-":
            sign = -sign if self.at[0] == ord("-") else sign
            self.advance(1)
        return sign

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read_number(self) -> cython.double:
        """An unsigned number in digits, or NaN. 2,75 and 1.000.000 are not numbers followed by something else."""
        rest = cython.declare(Token)
        rest.text, rest.size = self.at, self.end - self.at
        value: cython.double = NAN
        size = scan_number(rest, False, cython.address(value))
        if size == 0 or self.at[size] in b".," or (self.spaced and self.name().size):
            return NAN
        self.advance(size)
        return value

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read_limit(self) -> cython.double:
        """A signed number or infinity, or NaN."""
        sign = self.read_signs()
        value = self.read_number()
        if isnan(value) and is_infinity(self.name()):
            self.advance(self.name().size)
            return sign * INFINITY
        return sign * value

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def at_infinity(self) -> cython.bint:
        """Whether inf is here, and no variable has that name."""
        name = self.name()
        return is_infinity(name) and self.draft.column_names.find(name) < 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2, check=False)
    def read_relation(self) -> cython.int:
        first, second = self.at[0], self.at[1] if self.at[0] else 0
        if first not in b"<>=":
            self.fail(b"relation")
        size: cython.int = 2 if second == ord("=") or (first == ord("=") and second in b"<>") else 1
        letter = second if first == ord("=") and size == 2 else first
        self.advance(size)
        return AT_MOST if letter == ord("<") else AT_LEAST if letter == ord(">") else EQUAL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_terms(self) -> cython.int:
        """Adds an expression to the row or the objective, and sets its constant. Returns whether it has a variable."""
        self.constant = 0.0
        has_variable: cython.bint = False
        while True:
            sign = self.read_signs()
            if self.row != NO_ROW and not has_variable and self.at_infinity():
                self.constant = sign * self.read_limit()
                return False
            value = self.read_number()
            needs_name: cython.bint = isnan(value) or self.at[0] == ord("*")
            if not isnan(value) and needs_name:
                self.advance(1)
            name = self.name()
            if name.size and not self.starts_something_else():
                self.add_term(name, sign if isnan(value) else sign * value)
                has_variable = True
            elif needs_name:
                return self.fail(b"term")
            else:
                self.constant += sign * value
            if self.at[0] not in b"+-":
                if has_variable and not isfinite(self.constant):
                    return self.fail(b"infinite")
                return has_variable

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def starts_something_else(self) -> cython.bint:
        """Whether the word here, where a term's variable could be, starts a row or a section instead."""
        if not self.starts_line:
            return False
        if label_at(self.at).size:
            return True
        keyword = self.keyword()
        if keyword.section == Section.NO_SECTION:
            return False
        ends_objective: cython.bint = self.row == NO_ROW and keyword.section in (
            Section.CONSTRAINTS,
            Section.BOUNDS,
            Section.END,
        )
        return keyword.certain or ends_objective or self.in_first_column()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add_term(self, name: Token, value: cython.double) -> cython.int:
        if not isfinite(value):
            return self.fail(b"infinite")
        if is_one_of(name, b"nan inf infinity") and name_at(after_blanks(self.at + name.size)).size:
            return self.fail(b"term")
        index = self.draft.find_or_add_column(name)
        self.advance(name.size)
        if self.row != NO_ROW:
            return self.draft.add_entry(self.row, index, value)
        column = self.draft.column(index)
        column.cost = value if isnan(column.cost) else column.cost + value
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def at_end_of_statement(self) -> cython.bint:
        return self.starts_line or label_at(self.at).size or keyword_at(self.at).section != Section.NO_SECTION

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def only_limit_remains(self) -> cython.bint:
        at, line, starts_line = self.at, self.line, self.starts_line
        found: cython.bint = not isnan(self.read_limit()) and (self.starts_line or label_at(self.at).size > 0)
        self.at, self.line, self.starts_line = at, line, starts_line
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_row(self) -> cython.int:
        line = self.line
        label = label_at(self.at)
        if label.size and self.draft.row_names.find(label) >= 0:
            return self.fail(b"repeated row")
        self.row = self.draft.add_row(label, ord("N") if self.section == Section.CUTS else 0)
        if self.section == Section.CUTS:
            self.draft.note(b"user cut", line, self.row)
        self.pass_label()
        if self.starts_line and is_one_of(label, b"bounds general generals binary binaries"):
            self.draft.note(b"keyword label", line, self.row)

        has_variable: cython.bint = False
        self.constant = 0.0
        if self.at[0] not in b"<>=":
            has_variable = self.read_terms()
        relation = self.read_relation()
        if has_variable or self.only_limit_remains():
            self.limit_row(relation, self.read_limit())
        else:
            first_limit = self.constant
            self.read_terms()
            self.limit_row(-relation, first_limit)
            if self.at[0] in b"<>=":
                if self.read_relation() != relation or relation == EQUAL:
                    return self.fail(b"range")
                self.limit_row(relation, self.read_limit())
        if self.constant != 0.0:
            self.draft.note(b"constant on left", line, self.row)
        return 0 if self.at_end_of_statement() else self.fail(b"after row")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def limit_row(self, relation: cython.int, limit: cython.double) -> cython.int:
        if isnan(limit - self.constant):
            return self.fail(b"limit")
        if relation != AT_MOST:
            self.draft.row(self.row).lower = limit - self.constant
        if relation != AT_LEAST:
            self.draft.row(self.row).upper = limit - self.constant
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def read_bound(self) -> cython.int:
        if self.name().size and not self.at_infinity():
            column = self.read_column()
            if is_one_of(self.name(), b"free"):
                self.draft.set_bounds(column, -INFINITY, INFINITY, self.line)
                self.advance(self.name().size)
                return 0
            if self.at[0] not in b"<>=":
                return self.fail(b"bound")
            relation = self.read_relation()
        else:
            limit = self.read_limit()
            if isnan(limit) or self.at[0] not in b"<>=":
                return self.fail(b"bound")
            relation = self.read_relation()
            line = self.line
            column = self.read_column()
            self.bound_column(column, -relation, limit, line)
            if self.at[0] not in b"<>=":
                return 0
            if self.read_relation() != relation or relation == EQUAL:
                return self.fail(b"range")
        line = self.line
        self.bound_column(column, relation, self.read_limit(), line)
        # Several bounds may share a line, but x <= 2y <= 5 is not two of them.
        if not self.at_end_of_statement() and (self.at - 1)[0] > ord(" "):
            return self.fail(b"bound")
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def bound_column(
        self, column: cython.int, relation: cython.int, limit: cython.double, line: cython.longlong
    ) -> cython.int:
        if isnan(limit):
            return self.fail(b"limit")
        lower, upper = NAN if relation == AT_MOST else limit, NAN if relation == AT_LEAST else limit
        return self.draft.set_bounds(column, lower, upper, line)
