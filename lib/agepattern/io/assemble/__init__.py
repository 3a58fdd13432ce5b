"""From the parts of every sheet and file to one checked `AgeTable`.

`gather` runs `layout` and `meaning` on each sheet by itself. `combine` then makes each measure
whole, before it meets another:

    stacking   parts that hold the same measure, one under another
    selecting  the user's selection, and both sexes as a sum
    infancy    days and months of age, as the first year
    overlaps   age groups that overlap, such as subtotals
    totals     total rows as a check; dashes and suppressed counts

`join` puts deaths beside people, by the roles of their groups:

    matching   which columns and labels are the same in both
    times      their years and periods; `exposure` makes person-years of dated populations
    surplus    a dimension that only one has; `causes` adds up causes of death
    regrid     the ages that both have
    merge      the rows side by side; `absent` judges ages with people and no row of deaths

`verify` chooses the columns and their unit, which `agreement` sets against the other columns:

    order      unknown ages, sums over groups, and sorting
    last_age   whether the last age is open, and how a closed table ends
    gaps       ages that a file of counts lacks
    suppressed counts that are known only as a range
    checks     refuse what cannot be a mortality schedule

`unread_sexes` asks whether a `--sex` that selected nothing has passed over a column of sexes.
"""
