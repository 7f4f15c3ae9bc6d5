package batch

import (
	"path/filepath"
	"slices"
	"strings"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/origin"
)

// systemNames match, in lower case, what a system or a file server keeps among
// people's files: thumbnails, deleted files, snapshots and indexes.
var systemNames = []string{
	// Synology
	"@eadir", "#recycle", "#snapshot", "@tmp", "@sharebin", "@sharesnap", ".synologyworkingdirectory",
	// QNAP
	"@recycle", "@recently-snapshot", "@__thumb", ".@__thumb", "@transcode", ".@upload_cache",
	// Windows
	"$recycle.bin", "recycler", "system volume information",
	// macOS and its file servers
	".trash", ".trashes", ".spotlight-v100", ".fseventsd", ".temporaryitems", ".documentrevisions-v100", "__macosx",
	"network trash folder", "temporary items", ".appledb", ".appledesktop",
	// Unix, Samba and NetApp
	"lost+found", ".trash-*", ".thumbnails", ".recycle", ".snapshot", ".snapshots", "~snapshot", ".zfs",
	origin.MarkFolder,
}

func isSystemFolder(name string) bool {
	name = strings.ToLower(name)
	return slices.ContainsFunc(systemNames, func(pattern string) bool {
		matches, _ := filepath.Match(pattern, name)
		return matches
	})
}

func isTemp(name string) bool {
	matches, _ := filepath.Match(atomicfile.TempPattern, name)
	return matches
}
