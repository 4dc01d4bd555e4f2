"""The one renderer. A scene is cut down to what fits, made into boxes and lines, and laid out by Graphviz."""
