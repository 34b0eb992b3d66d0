"""The least that an import could cost: CSV files into SQLite, unchecked. Arguments: DATABASE FILE..."""

import csv
import sqlite3
import sys
from pathlib import Path

with sqlite3.connect(sys.argv[1]) as database:
    for path in map(Path, sys.argv[2:]):
        with path.open(newline="") as file:
            rows = csv.reader(file)
            header = next(rows)
            database.execute(f"CREATE TABLE {path.stem} ({', '.join(header)})")
            database.executemany(f"INSERT INTO {path.stem} VALUES ({', '.join('?' * len(header))})", rows)
