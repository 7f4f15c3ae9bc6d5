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
	"@eadir", "#recycle", "#snapshot", "@tmp", "@sharebin", "@sharesnap", ".synologyworkingdirectory", // Synology
	"@recycle", "@recently-snapshot", "@__thumb", ".@__thumb", "@transcode", ".@upload_cache", // QNAP
	"$recycle.bin", "recycler", "system volume information", // Windows
	".trash", ".trashes", ".spotlight-v100", ".fseventsd", ".temporaryitems", ".documentrevisions-v100", "__macosx", // macOS
	"network trash folder", "temporary items", ".appledb", ".appledesktop", // its file servers
	"lost+found", ".trash-*", ".thumbnails", ".recycle", ".snapshot", ".snapshots", "~snapshot", ".zfs", // Unix, Samba and NetApp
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
