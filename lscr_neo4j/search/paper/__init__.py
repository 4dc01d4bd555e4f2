"""The paper's searches, one file each. docs/paper.md says where they depart from the printed text."""
