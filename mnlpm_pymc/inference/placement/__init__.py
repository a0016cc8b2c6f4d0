"""New actors, drawn given each draw of an earlier fit."""
