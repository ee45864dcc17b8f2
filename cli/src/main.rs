//! The `treescout` command. Its code is in the library, where the Python package runs it too.

fn main() -> std::process::ExitCode {
    treescout::command_line::main()
}
