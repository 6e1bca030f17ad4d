"""The paper's tables and figures, made from records. Private: no solver imports it."""
