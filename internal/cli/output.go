package cli

import (
	"context"
	"io/fs"
	"os"

	"chromadenoise/internal/atomicfile"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
)

// standardStream is the file name that means standard input or output.
const standardStream = "-"

var errTerminalInput = usagef("standard input is a terminal; pipe an image in, or name a file")

// readWithin is readPicture, but it first refuses a picture for which there is no memory.
// more, if not nil, gives the bytes that the caller will need beside the decoded picture.
func (con *console) readWithin(
	ctx context.Context, path string, read imagefile.ReadOptions, more func(imagefile.Header) int64,
) (*imagefile.Picture, error) {
	return con.readPicture(ctx, path, job.WithinMemory(read, more))
}

// checkOutput finds out, before the long work, whether path can be written. It
// refuses one that is any of the inputs, by whatever name, unless overwrite is set.
func (con *console) checkOutput(path string, overwrite bool, inputs ...string) error {
	if output := statOrStream(path, con.stdout); output != nil && output.Mode().IsRegular() && !overwrite {
		for _, input := range inputs {
			if os.SameFile(output, statOrStream(input, con.stdin)) {
				return usagef("the output %s is the input %s; give -overwrite to replace it", path, input)
			}
		}
	}
	if path != standardStream {
		return atomicfile.Check(path)
	}
	if isTerminal(con.stdout) {
		return usagef("standard output is a terminal; redirect it, or name a file")
	}
	return nil
}

// isStdout also recognises names such as /dev/stdout.
func (con *console) isStdout(path string) bool {
	return path == standardStream || os.SameFile(statOrStream(path, nil), statOrStream(standardStream, con.stdout))
}

// statOrStream describes the file at path, or stream for "-". It returns nil if there is none.
func statOrStream(path string, stream *os.File) fs.FileInfo {
	var info fs.FileInfo
	if path == standardStream {
		info, _ = stream.Stat()
	} else {
		info, _ = os.Stat(path)
	}
	return info
}
