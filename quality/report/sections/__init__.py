"""The parts of the review page. Each turns a day into charts and tables of bounded size."""
