// Chromadenoise removes colour noise from images. Run it with -help for usage.
package main

import (
	"os"

	"chromadenoise/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
