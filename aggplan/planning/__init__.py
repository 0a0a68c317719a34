"""Monthly planning, the books, studies, backtests and risk. Pure: no files and no database."""
