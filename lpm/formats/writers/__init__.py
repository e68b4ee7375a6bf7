"""Writers of other tools' formats. Each returns the whole content, so that nothing is written if it refuses."""
