"""The published results, recomputed through the public interface. Only what the papers print is stored."""
