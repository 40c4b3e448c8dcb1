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
		Description:     "For bash or zsh, add this to the shell's start-up file: source <(gridplan completion SHELL)",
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
		if script, err = c.App.ToFishCompletion(); err != nil {
			return err
		}
		script = strings.ReplaceAll(script, " -f -l ", " -l ") // so that files are offered too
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
			if quoted := strings.Split(flag.(cli.DocGenerationFlag).GetUsage(), "`"); len(quoted) > 2 && strings.Contains(quoted[1], "|") {
				fmt.Fprintf(&values, "    '%s %s '*) words='%s' ;;\n", command.Name, name, strings.ReplaceAll(quoted[1], "|", " "))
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
