"""From a grid of cells to a tidy table, one step a file. `reader.read` runs them in this order.

For each sheet:

    grid       a cursor over the rows; keys packed into one cell are unpacked
    across     ages that run across the columns are turned to run down
    locate     the next table: its column of ages and its first row of data
    header     which lines above it are headings and which are titles; panels side by side
    layout     which columns label the rows and which hold numbers
    rows       the rows of data, down to the next title, note or header
    interludes the lines between rows of data
    sections   all of the above, repeated to the end of the sheet
    titles     the sex, period, measure and unit that a title gives
    keys       each row's groups and age
    columns    each column's measure, sex, period and label
    numbers    cells as numbers
    reshape    one part for each block of columns

Then, for all the sheets and files together:

    captions   titles and sheet names as groups
    unnamed    the measure of numbers that nothing names; `recognise` tells lx, qx and ex by value
    labels     spellings of one label as one group
    overlaps   age groups that overlap, such as subtotals
    combine    the parts as one table; `regrid` brings deaths and population to the same ages
    verify     which columns to use, and in what unit, by the table's own other columns
    order      totals, unknown ages, pooling and sorting
    last_age   whether the last age is open, and how a closed table ends
    checks     refuse what cannot be a mortality schedule
"""
