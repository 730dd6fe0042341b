# The bindings that work on the rows of an experiment. bindings.pyx includes this.
#
# `values` has a row for each column of the table. Its entries are sorted into groups, and group g
# runs from bounds[g] up to bounds[g + 1].

cdef extern from "support.hpp" namespace "eclosed::ECLOSED_ISA" nogil:
    const size_t lane_count

    cppclass Observations:
        const double *values
        const double *counts
        size_t size
        Observations between(int64_t, int64_t)

    cppclass Moments:
        Moments()
        double count, origin, offset, root_squares, skew

    cppclass Extremes:
        Extremes()
        double lowest, highest, nonzero

    cppclass MetricColumn:
        const double *numbers
        const uint8_t *marks

    cppclass MetricRows:
        const MetricColumn *columns
        size_t width, first, end

    cppclass ColumnProducts:
        double *correlations
        double *coskews
        size_t outcomes

    cppclass Bet:
        double origin, offset, spread, own_chance, other_chance
        const double *stakes

    cppclass Slices:
        size_t count
        const double *log_gains
        const double *variances
        double later_variance

    Moments find_moments(const Observations &, Extremes &, cpp.Context &) except +translate
    Moments merged(const Moments &, const Moments &)
    void add_products(const MetricRows &, const double *, const Moments *, const ColumnProducts &,
                      cpp.Context &) except +translate
    void combine_columns(const MetricRows &, const double *, const double *, double, double *,
                         cpp.Context &) except +translate
    bool choose_score(const Moments &, const Moments &, Bet &)
    double add_log_wealth(
        const Observations &, const Bet &, double *, double *, cpp.Context &) except +translate
    void bet_toward(double, const Slices &, double *)


cdef Observations observations(const double[:, ::1] values, const double[::1] counts,
                               const int64_t[::1] bounds) except *:
    """All the entries of the first column, once the sizes are checked."""
    cdef Observations rows
    expect_rising(bounds, values.shape[1])
    expect(counts is None or counts.shape[0] == values.shape[1])
    rows.values, rows.size = &values[0, 0], values.shape[1]
    rows.counts = NULL
    if counts is not None:
        rows.counts = &counts[0]
    return rows


cdef Moments read_moments(const double *fields, Py_ssize_t stride) noexcept nogil:
    cdef Moments found
    found.count, found.origin, found.offset = fields[0], fields[stride], fields[2 * stride]
    found.root_squares, found.skew = fields[3 * stride], fields[4 * stride]
    return found


cdef void write_moments(const Moments &found, double *fields, Py_ssize_t stride) noexcept nogil:
    fields[0], fields[stride], fields[2 * stride] = found.count, found.origin, found.offset
    fields[3 * stride], fields[4 * stride] = found.root_squares, found.skew


def moments(const double[:, ::1] values not None, const double[::1] counts,
            const int64_t[::1] bounds not None, double[:, :, ::1] out not None,
            double[:, ::1] extremes not None):
    """`out` is by field of Moments, group and column. `extremes` is by field and column."""
    cdef cpp.Call call
    cdef Extremes whole
    cdef Py_ssize_t group, column, groups = bounds.shape[0] - 1, columns = values.shape[0]
    rows = observations(values, counts, bounds)
    expect_moments(out, groups, columns)
    expect(extremes.shape[0] == 3 and extremes.shape[1] == columns)
    watch_rows(call, rows.size)
    with nogil:
        for column in range(columns):
            rows.values, whole = &values[column, 0], Extremes()
            for group in range(groups):
                found = find_moments(
                    rows.between(bounds[group], bounds[group + 1]), whole, call.context)
                write_moments(found, &out[0, group, column], groups * columns)
            extremes[0, column], extremes[1, column] = whole.lowest, whole.highest
            extremes[2, column] = whole.nonzero


def merge_moments(const double[::1] first not None, const double[::1] second not None,
                  double[::1] out not None):
    """Each array holds the five fields of Moments, one after another."""
    cdef Py_ssize_t i, size = out.shape[0] // 5
    expect(first.shape[0] == second.shape[0] == out.shape[0] == 5 * size)
    for i in range(size):
        both = merged(read_moments(&first[i], size), read_moments(&second[i], size))
        write_moments(both, &out[i], size)


cdef Moments moments_at(const double[:, :, ::1] stack, Py_ssize_t row, Py_ssize_t column) noexcept:
    return read_moments(&stack[0, row, column], stack.shape[1] * stack.shape[2])


cdef int expect_moments(const double[:, :, ::1] stack, Py_ssize_t rows,
                        Py_ssize_t columns) except -1:
    return expect(stack.shape[0] == 5 and stack.shape[1] == rows and stack.shape[2] == columns)


def pool_moments(const double[:, :, ::1] by_cell not None, const int64_t[:, ::1] members not None,
                 double[:, :, ::1] out not None):
    """Merge the cells that each row of `members` lists, in that order."""
    cdef Moments pooled
    cdef Py_ssize_t row, column, member, columns = out.shape[2]
    expect_moments(by_cell, by_cell.shape[1], columns)
    expect_moments(out, members.shape[0], columns)
    for row in range(members.shape[0]):
        for column in range(columns):
            pooled = Moments()
            for member in range(members.shape[1]):
                expect(0 <= members[row, member] < by_cell.shape[1])
                pooled = merged(pooled, moments_at(by_cell, members[row, member], column))
            write_moments(pooled, &out[0, row, column], members.shape[0] * columns)


cdef vector[MetricColumn] metric_columns(tuple columns, Py_ssize_t size) except *:
    """Each is an array of floats or of booleans, whose memory lasts as long as the tuple."""
    cdef vector[MetricColumn] found = vector[MetricColumn](len(columns))
    cdef const double[::1] numbers
    cdef const uint8_t[::1] marks
    for j, column in enumerate(columns):
        if column.itemsize == 1:
            marks = column
            expect(marks.shape[0] == size)
            found[j].marks = &marks[0]
        else:
            numbers = column
            expect(numbers.shape[0] == size)
            found[j].numbers = &numbers[0]
    return found


def column_products(tuple columns not None, const double[::1] counts,
                    const int64_t[::1] bounds not None, const double[:, :, ::1] found not None,
                    double[:, :, ::1] correlations not None, double[:, :, :, ::1] coskews not None):
    """`found` is as `moments` gives it. The last two are by group and columns, and start at 0."""
    cdef cpp.Call call
    cdef MetricRows rows
    cdef ColumnProducts out
    cdef Py_ssize_t group, j, groups = bounds.shape[0] - 1, width = len(columns)
    cdef vector[Moments] own = vector[Moments](width)
    cdef const double *weights = NULL
    expect(width > 0)
    cdef Py_ssize_t size = len(columns[0])
    cdef vector[MetricColumn] held = metric_columns(columns, size)
    expect_rising(bounds, size)
    if counts is not None:
        expect(counts.shape[0] == size)
        weights = &counts[0]
    expect_moments(found, groups, width)
    expect(correlations.shape[0] == coskews.shape[0] == groups)
    expect(correlations.shape[1] == correlations.shape[2] == width)
    expect(coskews.shape[1] == coskews.shape[2] == coskews.shape[3] <= width)
    rows.columns, rows.width, out.outcomes = held.data(), width, coskews.shape[1]
    watch_rows(call, size)
    for group in range(groups):
        for j in range(width):
            own[j] = moments_at(found, group, j)
        rows.first, rows.end = bounds[group], bounds[group + 1]
        out.correlations, out.coskews = &correlations[group, 0, 0], &coskews[group, 0, 0, 0]
        with nogil:
            add_products(rows, weights, own.data(), out, call.context)


def write_scores(tuple columns not None, const double[::1] coefficients not None,
                 const double[::1] origins not None, double constant, Py_ssize_t first,
                 Py_ssize_t end, double[::1] out not None):
    """Fill `out[first:end]`. It is as long as each column."""
    cdef cpp.Call call
    cdef MetricRows rows
    cdef vector[MetricColumn] held = metric_columns(columns, out.shape[0])
    expect(len(columns) == coefficients.shape[0] == origins.shape[0])
    expect(0 <= first <= end <= out.shape[0])
    rows.columns, rows.width, rows.first, rows.end = held.data(), held.size(), first, end
    watch_rows(call, end - first)
    with nogil:
        combine_columns(rows, &coefficients[0], &origins[0], constant, &out[0], call.context)


def choose_bets(const double[:, :, ::1] now not None, const double[:, :, ::1] past not None,
                const int64_t[:, ::1] members not None, const double[::1] shares not None,
                const uint8_t[::1] wanted not None, uint8_t[::1] active not None,
                int64_t[:, ::1] places not None, double[:, ::1] terms not None):
    """Mark the comparisons and metrics that can be bet on, and return how many there are. They get
    the first rows of `places` and `terms`, in the form that `place_bets` takes.

    `now` and `past` are by comparison and metric, and `wanted` is by metric.
    """
    cdef Bet bet
    cdef Py_ssize_t comparison, metric, arm, control, at = 0, bets = 0
    cdef Py_ssize_t comparisons = members.shape[0], metrics = wanted.shape[0]
    expect_moments(now, comparisons, metrics)
    expect_moments(past, comparisons, metrics)
    expect(active.shape[0] == places.shape[0] == terms.shape[0] == comparisons * metrics)
    expect(members.shape[1] == 2 and places.shape[1] == 3 and terms.shape[1] == 5)
    for comparison in range(comparisons):
        arm, control = members[comparison, 0], members[comparison, 1]
        expect(0 <= arm < shares.shape[0] and 0 <= control < shares.shape[0])
        both, is_open = shares[arm] + shares[control], shares[arm] > 0 and shares[control] > 0
        for metric in range(metrics):
            active[at] = is_open and wanted[metric] and choose_score(
                moments_at(now, comparison, metric), moments_at(past, comparison, metric), bet)
            if active[at]:
                places[bets, 0], places[bets, 1], places[bets, 2] = metric, arm, control
                terms[bets, 0], terms[bets, 1], terms[bets, 2] = bet.origin, bet.offset, bet.spread
                terms[bets, 3], terms[bets, 4] = shares[arm] / both, shares[control] / both
                bets += 1
            at += 1
    return bets


def place_bets(const double[:, ::1] values not None, const double[::1] counts,
               const int64_t[::1] bounds not None, const int64_t[:, ::1] places not None,
               const double[:, ::1] terms not None, const double[:, ::1] stakes not None,
               double[:, :, ::1] log_gains not None, double[:, ::1] squares not None):
    """Each bet has a row in the last five arrays, and each cell has a group for each slice.

    Its place is a column, an arm and the control. Its terms are the origin, the offset, the spread
    and the chances of the two. Its `log_gains` are by slice, then side and stake together.
    """
    cdef cpp.Call call
    cdef Bet bet
    cdef Py_ssize_t i, side, part, group, bets = places.shape[0], slices = squares.shape[1]
    cdef double *gains
    rows = observations(values, counts, bounds)
    expect(bets == terms.shape[0] == stakes.shape[0] == log_gains.shape[0] == squares.shape[0])
    expect(places.shape[1] == 3 and terms.shape[1] == 5 and log_gains.shape[1] == slices > 0)
    expect(2 * stakes.shape[1] == log_gains.shape[2] == 2 * <Py_ssize_t> lane_count)
    for i in range(bets):
        expect(0 <= places[i, 0] < values.shape[0])
        for side in range(2):
            expect(0 <= places[i, 1 + side] < (bounds.shape[0] - 1) // slices)
    watch_rows(call, rows.size)
    with nogil:
        for i in range(bets):
            rows.values, bet.stakes = &values[places[i, 0], 0], &stakes[i, 0]
            bet.origin, bet.offset, bet.spread = terms[i, 0], terms[i, 1], terms[i, 2]
            for side in range(2):
                bet.own_chance, bet.other_chance = terms[i, 3 + side], terms[i, 4 - side]
                for part in range(slices):
                    group, gains = places[i, 1 + side] * slices + part, &log_gains[i, part, 0]
                    squares[i, part] += add_log_wealth(
                        rows.between(bounds[group], bounds[group + 1]), bet,
                        gains + side * lane_count, gains + (1 - side) * lane_count, call.context)


def bet_toward_targets(const double[::1] log_targets not None,
                       const double[:, :, ::1] log_gains not None,
                       const double[:, ::1] variances not None, const double[::1] later not None,
                       double[:, ::1] log_wealths not None):
    """Each bet has a row in every array. `log_gains` are as `place_bets` leaves them."""
    cdef Slices slices
    cdef Py_ssize_t i, bets = log_targets.shape[0]
    expect(bets == log_gains.shape[0] == variances.shape[0] == later.shape[0])
    expect(log_wealths.shape[0] == bets and log_wealths.shape[1] == 2)
    expect(log_gains.shape[1] == variances.shape[1])
    expect(log_gains.shape[2] == 2 * <Py_ssize_t> lane_count)
    with nogil:
        for i in range(bets):
            slices.count, slices.later_variance = variances.shape[1], later[i]
            slices.log_gains, slices.variances = &log_gains[i, 0, 0], &variances[i, 0]
            bet_toward(log_targets[i], slices, &log_wealths[i, 0])
