import duckdb
import pytest

FIGURES = "SELECT count(*), round(avg(lmp), 6), round(avg(congestion), 6) FROM posted_prices"


@pytest.fixture
def review(tmp_path, dayahead):
    """Load files, and return what the command said and the rows of a query."""

    def run(*files, status=0, sql=FIGURES):
        said = dayahead("review", *files, "--db", tmp_path / "posted.duckdb", status=status)
        if status == 2:
            return said, None
        with duckdb.connect(tmp_path / "posted.duckdb", read_only=True) as db:
            return said, db.execute(sql).fetchall()

    return run
