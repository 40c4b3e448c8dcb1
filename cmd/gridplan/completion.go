package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:            "completion",
		Usage:           "print a script that completes commands and options",
		UsageText:       "gridplan completion bash|zsh|fish",
		Description:     "Add a line to the shell's start-up file.\nFor bash or zsh: source <(gridplan completion SHELL)\nFor fish: gridplan completion fish | source",
		OnUsageError:    onUsageError,
		HideHelpCommand: true,
		Action:          printCompletion,
	}
}

func printCompletion(c *cli.Context) error {
	shell, err := operand(c, "SHELL")
	if err != nil {
		return err
	}
	var script string
	switch shell {
	case "bash":
		script = bashCompletion(c.App)
	case "zsh":
		script = "(( $+functions[compdef] )) || { autoload -Uz compinit && compinit }\nautoload -Uz bashcompinit && bashcompinit\n" + bashCompletion(c.App)
	case "fish":
		script = fishCompletion(c.App)
	default:
		return misuse(c, "SHELL is %q, but must be one of bash, zsh, fish", shell)
	}
	_, err = fmt.Fprint(c.App.Writer, script)
	return err
}

// bashCompletion offers commands, options and the options' named values. Where it
// offers nothing, the shell offers files.
func bashCompletion(app *cli.App) string {
	var commands []string
	var values, options strings.Builder
	for _, command := range app.VisibleCommands() {
		commands = append(commands, command.Name)
		var names []string
		for _, flag := range command.VisibleFlags() {
			name := "--" + flag.Names()[0]
			names = append(names, name)
			if words := namedValues(flag); words != "" {
				fmt.Fprintf(&values, "    '%s %s '*) words='%s' ;;\n", command.Name, name, words)
			}
		}
		fmt.Fprintf(&options, "    '%s '*' -'*) words='%s' ;;\n", command.Name, strings.Join(names, " "))
	}
	return fmt.Sprintf(`_gridplan() {
  local word="${COMP_WORDS[COMP_CWORD]}" words=
  case "${COMP_WORDS[1]} ${COMP_WORDS[COMP_CWORD-1]} $word" in
%s%s  esac
  if [ "$COMP_CWORD" = 1 ]; then words='%s --help --version'; fi
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _gridplan gridplan
`, &values, &options, strings.Join(commands, " "))
}

// fishCompletion offers what bashCompletion does, with descriptions.
func fishCompletion(app *cli.App) string {
	described := strings.NewReplacer(`\`, `\\`, "'", `\'`, "`", "").Replace
	var script strings.Builder
	script.WriteString("complete -c gridplan -l help\ncomplete -c gridplan -n __fish_use_subcommand -l version\n")
	for _, command := range app.VisibleCommands() {
		fmt.Fprintf(&script, "complete -c gridplan -n __fish_use_subcommand -f -a %s -d '%s'\n", command.Name, described(command.Usage))
		for _, flag := range command.VisibleFlags() {
			documented, value := flag.(cli.DocGenerationFlag), ""
			if words := namedValues(flag); words != "" {
				value = " -x -a '" + words + "'"
			} else if documented.TakesValue() {
				value = " -r"
			}
			fmt.Fprintf(&script, "complete -c gridplan -n '__fish_seen_subcommand_from %s' -l %s%s -d '%s'\n", command.Name, flag.Names()[0], value, described(documented.GetUsage()))
		}
	}
	return script.String()
}

// namedValues are the choices in a flag's usage, with blanks between, or else "".
func namedValues(flag cli.Flag) string {
	quoted := strings.Split(flag.(cli.DocGenerationFlag).GetUsage(), "`")
	if len(quoted) < 3 || !strings.Contains(quoted[1], "|") {
		return ""
	}
	return strings.ReplaceAll(quoted[1], "|", " ")
}
