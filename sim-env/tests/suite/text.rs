//! Encodings, line endings, and recognising a format.

use std::fs;

use treescout_sim_env::{Format, World, WorldOptions, read_text};

use crate::support::*;

const SAMPLES: [&str; 7] = [
    "from,to\ncafé,b\nb,c\n",
    "(b,\n(c)d)café;\n",
    "height 1\nwidth 3\nmap\n...\n",
    "o---o---o\n|       |\no---o---o\n",
    "<graphml><graph>\n<edge source='café' target='b'/>\n</graph></graphml>\n",
    "graph {\n café -- b // remark\n}\n",
    "1 1 0 0 0 1 -1\n2 3 0 0 0 1 1\n",
];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    for text in SAMPLES {
        let marked = format!("\u{feff}{text}");
        for (number, saved) in [
            marked.clone().into_bytes(),
            utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            text.chars().map(|c| c as u8).collect(),
            text.replace('\n', "\r").into(),
            text.replace('\n', "\r\r\n").into(),
            format!("\n \n{}", text.trim_end()).into(),
            format!("{text}\x1a").into(),
            format!("```\n{text}```\n").into(),
        ]
        .iter()
        .enumerate()
        {
            assert_eq!(outline(&parse(saved)), outline(&parse(text)), "{number}: {text}");
        }
    }
}

#[test]
fn a_code_page_is_guessed_aloud_unless_it_is_named_or_declared() {
    let russian = b"from,to\n\xc4\xee\xec,b\n";
    assert_warns(
        &parse(russian),
        "line 2, column 1: bytes that are not UTF-8 were read as windows-1252",
    );
    let named = |label: &str| options(|options| options.encoding = Some(label.into()));
    let world = World::parse(russian, &named("CP1251")).unwrap();
    assert_eq!((start(&world), world.warnings()), ("Дом".into(), &[][..]));
    assert_refused_with(russian, &named("klingon"), "unknown encoding");
    let declared =
        b"<?xml version='1.0' encoding='windows-1251'?><graph><node id='\xc4\xee\xec'/></graph>";
    assert_eq!(start(&parse(declared)), "Дом");
}

#[test]
fn one_stray_byte_does_not_spoil_the_rest() {
    assert_eq!(outline(&parse(b"caf\xc3\xa9,b\ncaf\xe9,c\n")), "café: b-café c-café");
}

#[test]
fn content_counts_for_more_than_the_extension() {
    let folder = tempfile::tempdir().unwrap();
    for text in SAMPLES {
        for extension in ["csv", "nwk", "map", "yaml", "graphml", "dot", "swc"] {
            let path = folder.path().join(format!("world.{extension}"));
            fs::write(&path, text).unwrap();
            let world = World::read(&path, &WorldOptions::default()).unwrap();
            assert_eq!(outline(&world), outline(&parse(text)), "{extension}");
        }
    }
}

#[test]
fn the_format_can_be_overridden() {
    let text = "(a) (b)\n(b) (c)\n";
    assert_refused(text, "read as newick; --format chooses another");
    let options = options(|options| options.format = Some("CSV".parse().unwrap()));
    assert_eq!(World::parse(text, &options).unwrap().nodes(), 3);
    assert!("pdf".parse::<Format>().unwrap_err().to_string().contains("edges, newick"));
    assert_eq!(Format::from_extension("map.GV"), Some(Format::Dot));
}

#[test]
fn other_kinds_of_file_are_named() {
    for (content, words) in [
        (&b""[..], "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (b"\x1f\x8b\x08\0", "gzip"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        (b"P5\n1 1\n255\n\0", "give the YAML file"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0", "not a text file"),
        (b"{\n \"nodes\": [1, 2]\n}", "JSON"),
        (b"graph [\n node [ id 1 ]\n]", "GML"),
    ] {
        assert_refused(content, words);
    }
}

#[test]
fn other_crates_get_the_same_decoding() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("script.txt");
    assert!(read_text(&path, None).unwrap_err().to_string().contains("script.txt"));
    fs::write(&path, utf16("\u{feff}0 1\r\n2", u16::to_le_bytes)).unwrap();
    assert_eq!(read_text(&path, None).unwrap(), "0 1\n2");
}
