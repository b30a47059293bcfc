market: {partworths: cp1250.csv, encoding: cp1250}
