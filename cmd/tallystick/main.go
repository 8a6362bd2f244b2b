// Command tallystick is the server and its command line.
package main

import "github.com/tallystick/tallystick/internal/cli"

func main() { cli.Main() }
