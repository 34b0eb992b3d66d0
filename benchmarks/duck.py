"""Deaths and person-days by sex, age group and year in DuckDB, from a ready episode file. Argument: FILE"""

import sys

import duckdb

QUERY = """
WITH years AS (
  SELECT *, unnest(range(year(start), year("end") + 1))::int y FROM read_csv(?)
), cuts AS (
  SELECT sex, y, y - year(born) turns, greatest(start, make_date(y, 1, 1)) a,
    least("end", make_date(y + 1, 1, 1)) b, make_date(y, month(born), 1) + (day(born) - 1)::int birthday,
    died * (year("end") = y)::int died
  FROM years
), years_of_age AS (
  SELECT sex, y, turns,
    sum(greatest(least(b, birthday) - a, 0)) days0, sum(greatest(b - greatest(a, birthday), 0)) days1,
    sum(died * (b < birthday)::int) died0, sum(died * (b >= birthday)::int) died1
  FROM cuts GROUP BY ALL
), pieces AS (
  SELECT sex, y, turns - 1 age, days0 d, died0 n FROM years_of_age
  UNION ALL SELECT sex, y, turns, days1, died1 FROM years_of_age
)
SELECT sex, y, CASE WHEN age < 1 THEN 0 WHEN age < 5 THEN 1 ELSE least(age // 5 * 5, 85) END, sum(d), sum(n)
FROM pieces GROUP BY ALL"""

rows = duckdb.execute(QUERY, [sys.argv[1]]).fetchall()
print(sum(row[3] for row in rows) / 365.25, sum(row[4] for row in rows))
