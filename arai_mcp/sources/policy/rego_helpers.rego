verdict := "deny" if count(deny) > 0

else := "ask" if count(ask) > 0

else := "advice" if count(warn) > 0

else := "silence"

# A condition is tried on one step of a call at a time, and within it on one file at a time.
units contains {"step": step, "file": file} if {
	some step in input.steps
	some file in step.paths
}

units contains {"step": step} if {
	some step in input.steps
	count(step.paths) == 0
}

units contains {"step": {}} if not input.steps[0]

# With only tool_name and tool_input given, a file tool's path is still known.
spellings(u) := u.file.spellings if u.file

else := [input.tool_input.file_path] if not input.steps

texts contains input.tool_input.command if input.tool_name in {"Bash", "PowerShell"}

texts contains text if {
	not input.tool_name in {"Bash", "PowerShell"}
	walk(input.tool_input, [path, text])
	is_string(text)
	not "old_string" in path
}

any_matches(pattern, values) if {
	some value in values
	regex.match(pattern, value)
}

harmless(command) if {
	some trait in command.traits
	trait in {"help", "dry-run"}
}

inside(file, folder) if {
	some path in file.spellings
	startswith(concat("", [path, "/"]), concat("", [folder, "/"]))
}

works_in(u, folder) if inside({"spellings": [u.step.cwd]}, folder)

works_in(u, folder) if inside(u.file, folder)

works_in(u, folder) if {
	count(u.step.messages) == 0
	some word in u.step.command.words
	inside({"spellings": [word, concat("/", [u.step.cwd, trim_prefix(word, "./")])]}, folder)
}

ending(file) := "/." if file.folder

else := "/"

covers(file, folder, pattern) if {
	prefix := concat("", [folder, "/"])
	some path in file.spellings
	startswith(path, prefix)
	regex.match(pattern, concat("", [lower(trim_prefix(path, prefix)), ending(file)]))
}

name_of(file) := name if {
	parts := split(file.path, "/")
	name := parts[count(parts) - 1]
}
