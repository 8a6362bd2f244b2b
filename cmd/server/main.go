// Command server is the same program as cmd/tallystick, under the path that older build scripts use.
package main

import "github.com/tallystick/tallystick/internal/cli"

func main() { cli.Main() }
