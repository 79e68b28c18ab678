"""The tape machine's instructions. The OpenCL build receives these numbers as macros."""

from enum import IntEnum, auto


class Op(IntEnum):
    # Moving data.
    CONST = 0
    LOAD = auto()
    STORE = auto()
    ITERATION = auto()
    RANDOM = auto()
    # Numbers in, a number out. The first error among the operands passes through; infinity and NaN become #NUM!.
    ADD = auto()
    SUB = auto()
    MUL = auto()
    DIV = auto()
    ADD_CONST = auto()
    MUL_CONST = auto()
    ADD_LAST = auto()  # a formula's last addition, which Excel rounds to zero when it nearly cancels
    SUB_LAST = auto()
    POW = auto()
    MOD = auto()
    MIN = auto()
    MAX = auto()
    BELOW = auto()
    SAME = auto()
    ABS = auto()
    FLOOR = auto()
    SQRT = auto()
    EXP = auto()
    LN = auto()
    LOG10 = auto()
    SIN = auto()
    COS = auto()
    ATAN = auto()
    GAMMALN = auto()
    NORM_CDF = auto()
    NORM_INV = auto()
    POISSON_INV = auto()
    BINOMIAL_INV = auto()
    # Any kind of value.
    ORDER = auto()  # -1, 0 or 1; on the tape, different texts come in no set order
    KIND = auto()  # the kind's number, plus ERROR.TYPE for an error
    TO_NUMBER = auto()
    TO_BOOL = auto()
    SELECT = auto()
    # With a table of constants.
    TABLE = auto()  # the entry at an index
    SEARCH = auto()  # how many entries are at or below a number
    POLYNOMIALS = auto()  # a piecewise polynomial: start, pieces per unit, then each piece's coefficients
    # With a list of operands. The machines take everything from here on to be so.
    PICK = auto()  # the operand after the first, at the index given by the first
    DOT = auto()
    IRR = auto()  # a guess, then cash flows; the table holds their times, or nothing for equal periods
    CHOSEN_IRR = auto()  # a root or an error, then numbers; the table holds a rule from irr_roots
    # These never reach a tape.
    HOST = auto()
    GIVEN = auto()  # a row that the program's caller supplies
    MARK = auto()


LIST_OPS = frozenset({Op.PICK, Op.DOT, Op.IRR, Op.CHOSEN_IRR})
POLYNOMIAL_TERMS = 8
