"""All that speaks Kaldi: its file formats, and two engines behind one interface."""
