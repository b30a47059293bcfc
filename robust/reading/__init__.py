"""Files as people save them: text, tables and YAML. Nothing here knows what a study is."""
