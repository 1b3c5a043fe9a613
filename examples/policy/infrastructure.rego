package infrastructure

import rego.v1

# Parsed commands, so `sudo terraform destroy` counts and `echo terraform destroy` does not.
deny contains "Infrastructure is destroyed from the pipeline only" if {
	some command in input.commands
	command.program == "terraform"
	command.words[0] == "destroy"
}

deny contains message if {
	some file in input.paths
	file.operation != "read"
	endswith(file.path, ".tfstate")
	message := sprintf("%s is Terraform's to write", [file.spellings[0]])
}
