package console

// CommandsOfForms returns the command that each form runs, by the form's path in a ledger.
func CommandsOfForms() map[string]string {
	commands := map[string]string{"round": roundForm().command}
	for name, f := range forms() {
		commands["forms/"+name] = f.command
	}
	return commands
}
