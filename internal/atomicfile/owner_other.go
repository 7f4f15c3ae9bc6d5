//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

// copyOwner leaves the file with the rights that it inherits from its folder.
func copyOwner(*os.File, fs.FileInfo) {}

func joinGroup(*os.File, fs.FileInfo) bool { return true }
