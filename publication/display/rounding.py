"""Rounding prices so that their components still add up."""


def rounded(prices: str, decimals: int) -> str:
    """A query for the rows of the query `prices`, with lmp and its components as decimals that add up exactly.

    The price and its energy are rounded plainly, so energy stays the same at every location. Congestion and loss share
    what is then left over. A component that is zero stays zero, or an uncongested hour would show a cent of congestion.
    """

    def exact(value: str) -> str:
        return f"try_cast({value} AS DECIMAL(18, {decimals}))"

    return f"""
        WITH plain AS (
            SELECT *, {exact("lmp")} AS r_lmp, {exact("energy")} AS r_energy,
                abs(congestion) > 1e-9 AS congested, abs(loss) > 1e-9 AS lossy,
                CASE WHEN congested OR lossy OR ghg = 0 THEN {exact("ghg")} ELSE r_lmp - r_energy END AS r_ghg,
                r_lmp - r_energy - r_ghg AS rest,
                CASE WHEN NOT lossy THEN 0 WHEN NOT congested THEN rest
                    ELSE {exact("loss + (rest::DOUBLE - loss - congestion) / 2")} END AS r_loss
            FROM ({prices})
        )
        SELECT * EXCLUDE (r_lmp, r_energy, r_ghg, r_loss, rest, congested, lossy)
            REPLACE (r_lmp AS lmp, r_energy AS energy, rest - r_loss AS congestion, r_loss AS loss, r_ghg AS ghg)
        FROM plain"""
