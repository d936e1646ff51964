//! `dips spread`: the spread of any seed set.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use dips_io::Output;
use dips_io::graph::Names;
use dips_io::table::Report as Table;
use dips_network::{Details, Loaded, Question, explain};

use crate::audience::AudienceOptions;
use crate::graph::GraphOptions;
use crate::judgement::Report;
use crate::lines::Replies;
use crate::messages::{notice, tell};
use crate::node_list::NodeList;
use crate::options::Missing;
use crate::progress;
use crate::report::parse_plot;

/// Simulate how far the influence of given seeds spreads
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dips spread friends.txt --undirected --seeds ada,kofi")]
#[group(skip)]
#[command(group(clap::ArgGroup::new("given").required(true)))]
pub(crate) struct Spread {
    /// The names of the seeds; double quotes keep a name with a comma whole
    #[arg(long, value_name = "A,B,…", group = "given")]
    seeds: Vec<String>,
    /// A file with the name of a seed on each line
    #[arg(long, value_name = "FILE", group = "given")]
    seeds_file: Option<PathBuf>,
    /// No seeds: write the spread of each node as the only seed, as CSV or with --json as JSON Lines
    #[arg(long, group = "given", conflicts_with_all = ["per_node", "prefixes", "quantiles", "per_step"])]
    each_node: bool,
    /// The number of simulations [default: until the standard error is 0.2%]
    #[arg(long, value_name = "N")]
    simulations: Option<u64>,
    /// Write each node's chance to be reached, as CSV or with --json as JSON Lines
    #[arg(long)]
    per_node: bool,
    /// Also give the spread of the first 1, 2, … seeds
    #[arg(long)]
    prefixes: bool,
    /// Also give these quantiles of a cascade's size
    #[arg(long, value_name = "Q,Q,…", value_delimiter = ',', value_parser = parse_level)]
    quantiles: Vec<f64>,
    /// Also give the spread after 0, 1, … steps
    #[arg(long)]
    per_step: bool,
    /// Draw the spread of the prefixes, with bars of two standard errors
    #[arg(long, value_name = "FILE.svg", value_parser = parse_plot, requires = "prefixes")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    audience: AudienceOptions,
    #[command(flatten)]
    graph: GraphOptions,
}

fn parse_level(text: &str) -> Result<f64> {
    let level = text.trim().parse()?;
    ensure!((0.0..=1.0).contains(&level), dips_im::Error::InvalidQuantile(level));
    Ok(level)
}

impl Spread {
    pub(crate) fn run(self) -> Result<()> {
        let mut asked = Question { simulations: self.simulations, ..self.graph.start()? };
        asked.check()?;
        let file = self.seeds_file.as_deref();
        let inputs =
            self.audience.inputs(&[("graph", Some(&self.graph.graph)), ("seeds", file)])?;
        let seeds = NodeList::read("--seeds", &self.seeds, file)?;
        ensure!(self.each_node || !seeds.names().is_empty(), "no seed is given");
        let blocked = self.audience.read(&mut asked)?;
        let plot =
            self.plot.as_deref().map(|path| Output::create(Some(path), &inputs)).transpose()?;

        let Loaded { graph, names, .. } = self.graph.load()?;
        ensure!(graph.node_count() > 0, dips_im::Error::EmptyGraph);
        match self.graph.missing {
            Missing::Skip => seeds.notice_unknown("seeds", &names),
            Missing::Error => seeds.check(&names).map_err(|error| {
                error.remedy("{} leaves such seeds out", [dips_notice::set("missing", "skip")])
            })?,
        }
        blocked.check(&names)?;
        tell(&asked.gaps(|name| names.id(name), names.id_bound()), None);
        let (question, has_values) = (asked.among(|name| names.id(name)), asked.values.is_some());
        if self.each_node {
            let found = progress::watching("simulations", |watcher| {
                question.spread_of_each(&graph, watcher)
            });
            let found = found.map_err(|error| explain(error, &names))?;
            notice(format_args!("{} simulations for each node", found[0].simulations));
            let mut rows = found.iter().map(|it| [it.mean, it.standard_error]);
            return self.write_table("spread", &names, &mut rows);
        }

        let (ids, mut seeds) = (seeds.ids(&names), seeds.names());
        seeds.retain(|name| names.id(name).is_some());
        let Self { per_node, prefixes, per_step, .. } = self;
        let details = Details { per_node, prefixes, per_step, quantiles: self.quantiles.clone() };
        let found = progress::watching("simulations", |watcher| {
            question.spread(&graph, &ids, &details, watcher)
        });
        let report = Report::new(found.map_err(|error| explain(error, &names))?, seeds, &graph);
        if let Some(plot) = plot {
            plot.finish_with(&report.draw(has_values)?)?;
        }
        let (text, mut replies) = (report.describe(&self.quantiles, has_values)?, Replies::new());
        match &report.found.per_node {
            Some(chances) => {
                notice(text);
                let count = report.found.simulations as f64;
                let mut rows = chances.iter().map(|&p| [p, (p * (1.0 - p) / count).sqrt()]);
                self.write_table("probability", &names, &mut rows)?;
            }
            None if self.graph.json => replies.send(&report)?,
            None => replies.send_text(&(text + "\n"))?,
        }
        Ok(replies.flush()?)
    }

    /// A row for each node, in the order of the file: a number in this `column`, and its error.
    fn write_table(
        &self,
        column: &'static str,
        names: &Names,
        rows: &mut dyn Iterator<Item = [f64; 2]>,
    ) -> Result<()> {
        let (format, numbers) =
            (Table::format(None, self.graph.json)?, [(column, false), ("standard_error", false)]);
        let mut table = Table::new(Output::create(None, &[])?, format, &["node"], &numbers)?;
        (0..).zip(rows).try_for_each(|(node, row)| table.write(&[&names.name(node)], &row))?;
        tell(table.finish()?.as_slice(), None);
        Ok(())
    }
}
